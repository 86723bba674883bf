from rest_framework import pagination

from labcal.core.web.counting import Paginator


class Pagination(pagination.PageNumberPagination):
    django_paginator_class = Paginator
    page_size = 50
    page_size_query_param = "page_size"
    max_page_size = 500

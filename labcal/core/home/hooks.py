from django.utils.translation import gettext_lazy as _

from labcal.core.web import extensions
from labcal.core.web.extensions import MenuItem

extensions.menu.append(MenuItem("work", 0, _("Home"), "home", "own.view"))

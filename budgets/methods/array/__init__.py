"""A thermopile array or thermal camera before a blackbody, pixel by pixel."""

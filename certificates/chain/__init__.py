"""From a certificate or a draft, through the standards that it used, up to a national institute."""

"""What a certificate says, as frozen data and as blocks. Pages, the PDF and the DCC all start here."""

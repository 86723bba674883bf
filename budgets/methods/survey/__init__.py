"""The stability and uniformity of one of the laboratory's baths, blocks or blackbody sources."""

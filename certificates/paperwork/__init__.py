"""A job's receipt and dispatch notes, as PDFs in the customer's language."""

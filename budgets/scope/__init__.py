"""What the laboratory may state (its accredited scope), and who may do the work (authorisations)."""

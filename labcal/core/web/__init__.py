"""What pages and routes are made of: sheets, grids, lists, blocks, charts and the bases of views."""

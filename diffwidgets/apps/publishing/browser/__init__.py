"""What a site's pages run to start their Python."""

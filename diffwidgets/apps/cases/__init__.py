"""The case reports: the applications and simulation studies of the papers, section by section."""

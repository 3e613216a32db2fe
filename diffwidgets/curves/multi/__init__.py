"""The multi-sigmoidal families, which grow in several waves."""

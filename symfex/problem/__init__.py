"""The mathematics as the user wrote it: equations, domains, conditions and files."""

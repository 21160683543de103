"""The meshes of other models, as beds: there is water only where they have elements."""

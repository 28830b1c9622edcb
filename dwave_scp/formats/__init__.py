"""Files to instances and back. docs/formats.md describes each format."""

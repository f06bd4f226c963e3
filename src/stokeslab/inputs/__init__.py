"""Reading and checking what users type, and finding the files that ship with the package."""

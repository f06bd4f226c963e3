"""Each method supplies its equations and its fields, and `registry` lists the methods."""

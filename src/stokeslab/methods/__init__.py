"""The methods. Each supplies its local matrices and its fields; `registry` lists them."""

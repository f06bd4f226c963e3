"""This package reads and checks what users type, and finds the files that ship with stokeslab."""

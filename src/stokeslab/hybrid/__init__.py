"""This package solves hybrid methods: it condenses their local systems and takes Newton steps."""

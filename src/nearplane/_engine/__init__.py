"""The Python side of the compiled core. No other package imports the extension itself."""

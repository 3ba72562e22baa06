"""What every other package may use: argument checks, arrays, the version and identities."""

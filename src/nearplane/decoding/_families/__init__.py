"""One file for each family of decoders. Each family is a subclass of BaseDecoder."""

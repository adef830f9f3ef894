"""A large pretrained model at training time: it writes transcripts, and its frames are targets for the network."""

"""Speech HMMs, endpointers, bias tables and the learned front end, from recordings."""

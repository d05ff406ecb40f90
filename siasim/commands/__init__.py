"""One function for each command. Its body makes a request, runs a study and returns a result."""

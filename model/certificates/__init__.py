"""The certificate file and its exact checker, which shares no code with any method."""

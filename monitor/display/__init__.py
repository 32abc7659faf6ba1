"""What a person sees while monitoring: the full screen, plain lines and the summary."""

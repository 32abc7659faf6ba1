"""What all live devices share: the watchdog, gap accounting and the measured rate."""

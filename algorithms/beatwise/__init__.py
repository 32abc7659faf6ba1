"""How the rate changes from beat to beat: its capacity, its fragmentation and its turbulence."""

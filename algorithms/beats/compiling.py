"""How the detector's kernels are compiled."""

from ecgmon.algorithms.kernel import kernel

_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True}  # no kernel here allocates
entry = kernel(**_OPTIONS, nogil=True, fastmath={"contract"})
inner = kernel(**_OPTIONS, no_cpython_wrapper=True, fastmath={"contract"})
# Sums may be reordered only where their length does not depend on how the input is cut up.
reduction = kernel(**_OPTIONS, no_cpython_wrapper=True, fastmath=True)

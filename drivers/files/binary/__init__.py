"""Binary formats: WFDB, EDF and BDF, ISHNE, Kardia and FIT."""

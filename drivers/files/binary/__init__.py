"""Binary formats of devices: WFDB, EDF and BDF, ISHNE, Kardia, FIT, Biopac and DICOM."""

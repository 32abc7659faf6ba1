"""The instruments that pages are made of. Each draws into the canvas that it is given."""

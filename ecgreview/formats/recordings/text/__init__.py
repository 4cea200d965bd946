"""Tables of numbers in text files, as devices, programs and spreadsheets write them."""

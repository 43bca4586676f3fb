"""Tables of numbers in text: their headers, their row names, and what may be misread in them."""

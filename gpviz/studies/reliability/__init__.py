"""Does the error stay within a multiple of the band's width as n grows? After Wang, Section 5."""

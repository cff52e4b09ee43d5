"""OSPF traffic engineering: name the paths, get the link costs."""

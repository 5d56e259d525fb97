"""What the readers of designed alignments, LandXML and IFC, share."""

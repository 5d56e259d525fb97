"""Cross-sections: templates, sampled ground and areas."""

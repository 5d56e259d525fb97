"""Free knots: choosing the stations at which a profile's curves begin and end."""

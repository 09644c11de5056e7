"""The broadband sum of the long- and short-period waves."""

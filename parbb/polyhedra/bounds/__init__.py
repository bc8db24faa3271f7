"""Every place where a rounded number is accepted as proof.

`scaling` rounds exact data, once and correctly, into a range where nothing overflows. The other
modules check what floating point proposes against such data, and trust nothing about the proposal.
"""

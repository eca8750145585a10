"""pbitspice"""

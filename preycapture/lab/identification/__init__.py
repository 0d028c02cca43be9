"""Which model made these strikes?"""

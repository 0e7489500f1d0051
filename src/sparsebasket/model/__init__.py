"""What is priced, and what is said about it.

A contract and a market make an option. A problem is any other right to stop, given by functions.
A policy is a way to exercise either of them, and a valuation is a method's answer.
"""

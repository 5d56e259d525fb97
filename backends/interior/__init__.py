"""An interior-point method for long, thin linear programmes.

A road's model has three columns for each row, and each column is short. So its normal equations are a quarter the
size of the system that a general solver factorises, and hardly fill in.
"""

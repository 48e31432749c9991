"""Trains the shape model: python -m training.shapes.fit"""

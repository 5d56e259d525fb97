"""The data model, geometry, labelled algebra, hooks and pricing. Imports no other part of Gradeline."""

"""The shapes of beats in an ECG: their measures, their families, and the model that types them."""

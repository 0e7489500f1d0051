def read_level(path):
    return float(path.read_text())

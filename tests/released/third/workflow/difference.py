import json
import sys
from pathlib import Path

american, european = (json.loads(Path(file).read_text())["price"] for file in sys.argv[1:])
print(f"{american - european:.4f}")

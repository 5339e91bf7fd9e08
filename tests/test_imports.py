"""import-linter holds the order of the packages. This holds that of the files."""

import graphlib

import grimp


def test_no_files_import_each_other_in_a_circle():
    graph = grimp.build_graph("viager", cache_dir=None)  # with imports under TYPE_CHECKING and inside functions
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert "viager.engine.model" in imports["viager"]
    graphlib.TopologicalSorter(imports).prepare()

"""A local file of edges is parsed once, and its labels stay in the launcher."""

from mrjobs.formats.graphs.text_tables.edge_list import EdgeList
from support import edge_text, exact_distances, make_job, run, write

EDGES = [(f"town{i}", f"town{(5 * i + 1) % 12}", i % 4) for i in range(12)]


def test_files_are_parsed_once(monkeypatch):
    parsed = []
    batches = EdgeList.batches

    def watched(self, *arguments):
        parsed.append(self.file.name)
        return batches(self, *arguments)

    monkeypatch.setattr(EdgeList, "batches", watched)
    names = [write("a.txt", edge_text(EDGES[:5])), write("b.txt", edge_text(EDGES[5:]))]
    found = run("apsp", *names).distances
    assert found == {pair: str(distance) for pair, distance in exact_distances(EDGES).items()}
    assert parsed == names


def test_tasks_are_sent_no_labels():
    job = make_job("diameter", write("g.txt", edge_text(EDGES)))
    job.steps()
    assert "town3" in job.plan.graph.vertices
    assert "town" not in job.spec.to_json()

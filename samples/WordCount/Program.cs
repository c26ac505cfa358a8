using System.Text.RegularExpressions;
using Orleans.Partitions;
using WordCount;

if (args is not [var text, var folder])
{
    Console.Error.WriteLine("Usage: WordCount TEXT-FILE FOLDER");
    return 2;
}

var options = new EmbeddedOptions();
options.AddPartitioner("initial", new ByInitial());

// A partition holds every occurrence of its words, so its counts are final.
options.AddFunction("count-words", async (rows, cancellationToken) =>
{
    var counts = rows.ReadRecordsAsync<Occurrence>(cancellationToken).CountBy(row => row.Word);
    return RowSource.FromRecords(
        await counts.Select(count => new Tally(count.Key, count.Value)).ToListAsync(cancellationToken)
    );
});

await using var store = EmbeddedStore.Open(Path.Combine(folder, "tables"), options);
var occurrences = File.ReadLines(text)
    .SelectMany(line => Regex.Matches(line, @"\p{L}+"))
    .Select(match => new Occurrence(match.Value.ToLowerInvariant()))
    .ToList();
foreach (var (name, by) in new[] { ("hash", "hash:word"), ("range", "range:word"), ("custom", "custom:initial") })
{
    var words = store.GetTable($"words-{name}");
    var layout = new LayoutOptions { By = by, Count = ByInitial.Partitions };
    await words.LoadAsync(
        RowSource.FromRecords(occurrences),
        new LoadOptions
        {
            Table = new() { Layout = layout },
            Overwrite = true,
        }
    );

    var counts = store.GetTable($"counts-{name}");
    await words.TransformAsync(counts, new TransformOptions { Function = "count-words", Overwrite = true });

    var export = await counts.ExportAsync(
        Path.Combine(folder, name),
        new ExportOptions { Format = FileFormat.Csv, Overwrite = true }
    );
    Console.WriteLine($"{by}: {export.Rows} distinct words in {export.Files} files");
}

return 0;

internal sealed record Occurrence(string Word);

internal sealed record Tally(string Word, long Count);

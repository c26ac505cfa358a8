using Apache.Arrow;

namespace Orleans.Partitions.Core.Rows.Sources;

/// <summary>
/// Empty files in a format that always has bytes, such as Parquet. Reading them is an error, but a load that allows an
/// empty input takes them as no rows.
/// </summary>
/// <param name="name">What messages call the input.</param>
internal sealed class BlankSource(string name) : RowSource
{
    public override Schema Schema => throw Unreadable();

    internal override bool IsBlank => true;

    internal override IAsyncEnumerable<RecordBatch> ScanAsync(ScanOptions scan, CancellationToken cancellationToken) =>
        throw Unreadable();

    private InvalidInputException Unreadable() =>
        new($"{name} is empty, so whatever wrote it may have failed. Get a whole copy.");
}

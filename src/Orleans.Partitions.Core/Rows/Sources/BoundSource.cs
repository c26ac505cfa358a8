using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Rows.Sources;

/// <summary>
/// Another source's rows, converted to a table's schema. Columns are matched by name, and missing ones are null.
/// </summary>
internal sealed class BoundSource(RowSource rows, Schema schema) : RowSource
{
    public override Schema Schema => schema;

    public override IReadOnlyList<InputSplit> Splits => rows.Splits;

    public override long? RowCount => rows.RowCount;

    internal override long? EstimatedRows => rows.EstimatedRows;

    internal override bool IsReplayable => rows.IsReplayable;

    internal override bool HasColumn(string name) => rows.HasColumn(name);

    internal override RowSource Bind(Schema table, bool mergeSchema) => rows.Bind(table, mergeSchema);

    internal override Task CompleteAsync(CancellationToken cancellationToken) => rows.CompleteAsync(cancellationToken);

    internal override async IAsyncEnumerable<RecordBatch> ScanAsync(
        ScanOptions scan,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var wanted = scan.Columns is null ? schema : schema.Project(scan.Columns);

        // If the source has none of the wanted columns, its first one is still read, to count the rows.
        var positions = wanted.Names().Select(name => rows.Schema.Find(name)).Where(column => column >= 0);
        int[] present = [.. positions.Distinct().DefaultIfEmpty(0)];
        var converter = new BatchConverter(rows.Schema.Project(present), wanted)
        {
            Trusted = true,
            KeepDictionaries = scan.KeepDictionaries,
        };
        var row = 0L;
        var batches = rows.ScanAsync(scan with { Columns = present }, cancellationToken);
        await foreach (var batch in batches.ConfigureAwait(false))
        {
            var converted = converter.Convert(batch, owner: batch, fault => throw fault.ToException(file: null, row));
            row += converted.Length;
            yield return converted;
        }
    }
}

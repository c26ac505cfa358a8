using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Formats.Hive;
using Orleans.Partitions.Formats.Sources;

namespace Orleans.Partitions.Formats.Inputs;

/// <summary>The rows of input files, with the key columns that their folders give. A file's own values go before its folder's.</summary>
internal sealed class InputSource(
    FileSource contents,
    IReadOnlyList<InputFile> files,
    IReadOnlyList<FolderKey> keys,
    InputContext context
) : RowSource
{
    private static readonly DictionaryType KeptStrings = new(Int32Type.Default, StringType.Default, ordered: false);

    private Shape? _shape;

    public override Schema Schema => CurrentShape().Schema;

    public override IReadOnlyList<InputSplit> Splits => contents.Splits;

    public override long? RowCount => contents.RowCount;

    internal override long? EstimatedRows => contents.EstimatedRows;

    internal override bool IsReplayable => contents.IsReplayable;

    internal override bool IsBlank => files.All(BlankFiles.IsBlank);

    internal override long RejectedRows => context.Rejects?.Count ?? 0;

    internal override RowSource Bind(Schema table, bool mergeSchema)
    {
        if (!mergeSchema && keys.FirstOrDefault(key => table.Find(key.Name) < 0) is { } added)
        {
            throw new InvalidInputException(
                $"The input's folders give a column that the table lacks: '{added.Name}'. Pass --merge-schema to add it, or --no-folder-keys to ignore them."
            );
        }

        // The folders' text is parsed into the table's types, so a key clashes only if it was declared otherwise.
        SchemaMatching.Bind(
            new Schema(keys.Where(key => context.Types.ContainsKey(key.Name)).Select(KeyField), metadata: null),
            table,
            mergeSchema
        );
        return new InputSource(contents.Bind(table, mergeSchema), files, keys, context);
    }

    internal override Task CompleteAsync(CancellationToken cancellationToken) =>
        RejectFile.WriteAsync(context, cancellationToken);

    internal override (double Min, double Max)? ExactBounds(int column) =>
        CurrentShape().Keys.ContainsKey(column) ? null : contents.ExactBounds(column);

    internal override IAsyncEnumerable<RecordBatch> ScanAsync(ScanOptions scan, CancellationToken cancellationToken) =>
        CurrentShape() is { Keys.Count: > 0 } shape
            ? ScanWithKeysAsync(shape, scan, cancellationToken)
            : contents.ScanAsync(scan, cancellationToken);

    private static IArrowArray Repeat(IArrowArray value, int rows, bool keepDictionary) =>
        keepDictionary && value is StringArray { NullCount: 0 }
            ? new DictionaryArray(
                KeptStrings,
                new Int32Array(new ArrowBuffer(new byte[rows * sizeof(int)]), ArrowBuffer.Empty, rows, 0, 0),
                value
            )
            : Take.Array(value, new int[rows]);

    private async IAsyncEnumerable<RecordBatch> ScanWithKeysAsync(
        Shape shape,
        ScanOptions scan,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var columns = scan.Columns ?? Arrays.Sequence(shape.Schema.FieldsList.Count);
        var schema = shape.Schema.Project(columns);
        var stored = columns.Where(column => column < shape.Contents.FieldsList.Count).Distinct().ToList();
        int[] positions = [.. columns.Select(column => stored.IndexOf(column))];
        await foreach (
            var (file, batch) in contents
                .ScanFilesAsync(scan with { Columns = stored }, cancellationToken)
                .ConfigureAwait(false)
        )
        {
            var arrays = columns.Zip(positions, (column, position) =>
                shape.Keys.TryGetValue(column, out var values)
                && (position < 0 || batch.Column(position).NullCount == batch.Length)
                    ? Repeat(values[file], batch.Length, scan.KeepDictionaries)
                    : batch.Column(position)
            );
            yield return new OwnedBatch(schema, arrays, batch.Length, owner: batch);
        }
    }

    // The contents' schema is found late, and changes if an inferred type proves too narrow.
    private Shape CurrentShape()
    {
        var stored = contents.Schema;
        if (_shape is { } known && ReferenceEquals(known.Contents, stored))
        {
            return known;
        }

        var added = keys.Where(key => stored.Find(key.Name) < 0).Select(KeyField).ToList();
        var schema =
            added.Count == 0 ? stored : TableTypes.Settle(new Schema([.. stored.FieldsList, .. added], metadata: null));
        foreach (var name in context.Types.Keys)
        {
            schema.Require(name);
        }

        if (added.Count > 0)
        {
            context.Notice(
                $"Columns from folder names: {string.Join(", ", added.Select(field => $"{field.Name} ({field.DataType.DeltaName()})"))}."
            );
        }

        return _shape = new Shape(
            stored,
            schema,
            keys.ToDictionary(
                key => schema.Find(key.Name),
                key => key.Parse(schema[schema.Find(key.Name)].DataType, file => files[file].Name)
            )
        );
    }

    private Field KeyField(FolderKey key) =>
        DeltaTypes.Field(
            key.Name,
            context.Types.GetValueOrDefault(key.Name)
                ?? (context.Options.Text.AllStrings ? StringType.Default : key.RecordedType ?? key.InferType())
        );

    /// <param name="Contents">The columns that the files give.</param>
    /// <param name="Schema">Those, and then the keys that are not among them.</param>
    /// <param name="Keys">By a key's position in the schema, each file's value.</param>
    private sealed record Shape(Schema Contents, Schema Schema, Dictionary<int, IArrowArray[]> Keys);
}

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

/// <summary>
/// The rows of input files, with the key columns that their folders give. Where a file has values for such a column
/// itself, those are used in place of its folder's.
/// </summary>
internal sealed class InputSource(
    FileSource contents,
    IReadOnlyList<InputFile> files,
    IReadOnlyList<FolderKey> keys,
    InputContext context
) : RowSource
{
    private ColumnLayout? _layout;

    public override Schema Schema => CurrentLayout().Schema;

    public override IReadOnlyList<InputSplit> Splits => contents.Splits;

    public override long? RowCount => contents.RowCount;

    internal override long? EstimatedRows => contents.EstimatedRows;

    internal override bool IsReplayable => contents.IsReplayable;

    internal override bool IsBlank => files.Count > 0 && files.All(BlankFiles.IsBlank);

    internal override bool HasNoColumns => contents.HasNoColumns;

    internal override long RejectedRows => context.Rejects?.Count ?? 0;

    internal override bool HasColumn(string name) =>
        contents.HasColumn(name) || keys.Any(key => Columns.NameComparer.Equals(key.Name, name));

    internal override RowSource Bind(Schema table, bool mergeSchema)
    {
        if (!mergeSchema && keys.FirstOrDefault(key => table.Find(key.Name) < 0) is { } added)
        {
            throw new InvalidInputException(
                $"The input's folders give a column that the table lacks: '{added.Name}'. "
                    + "Pass --merge-schema to add it, or --no-folder-keys to ignore them."
            );
        }

        // A folder's text is parsed as the table's type, so a key can clash only if its type was declared.
        var declared = keys.Where(key => context.Types.ContainsKey(key.Name)).Select(KeyField);
        SchemaMatching.Bind(new Schema(declared, metadata: null), table, mergeSchema);
        return new InputSource(contents.Bind(table, mergeSchema), files, keys, context);
    }

    internal override Task CompleteAsync(CancellationToken cancellationToken)
    {
        context.AfterReading?.Invoke();
        return RejectFile.WriteAsync(context, cancellationToken);
    }

    internal override (double Min, double Max)? ExactBounds(int column) =>
        CurrentLayout().Keys.ContainsKey(column) ? null : contents.ExactBounds(column);

    internal override IAsyncEnumerable<RecordBatch> ScanAsync(ScanOptions scan, CancellationToken cancellationToken) =>
        CurrentLayout() is { Keys.Count: > 0 } layout
            ? ScanWithKeysAsync(layout, scan, cancellationToken)
            : contents.ScanAsync(scan, cancellationToken);

    private async IAsyncEnumerable<RecordBatch> ScanWithKeysAsync(
        ColumnLayout layout,
        ScanOptions scan,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var columns = scan.Columns ?? Arrays.Sequence(layout.Schema.FieldsList.Count);
        var schema = layout.Schema.Project(columns);
        var stored = columns.Where(column => column < layout.Contents.FieldsList.Count).Distinct().ToList();
        int[] positions = [.. columns.Select(column => stored.IndexOf(column))];
        var batches = contents.ScanFilesAsync(scan with { Columns = stored }, cancellationToken);
        await foreach (var (file, batch) in batches.ConfigureAwait(false))
        {
            yield return new OwnedBatch(schema, columns.Zip(positions, ColumnOf), batch.Length, owner: batch);

            IArrowArray ColumnOf(int column, int position)
            {
                var own = position < 0 ? null : batch.Column(position);
                var hasOwnValues = own is not null && own.NullCount != batch.Length;
                return !hasOwnValues && layout.Keys.TryGetValue(column, out var valueOfFile)
                    ? Arrays.Repeat(valueOfFile[file], batch.Length, scan.KeepDictionaries)
                    : own!;
            }
        }
    }

    // Text files find their schema on first use, and change it if an inferred type proves too narrow. So the layout is
    // worked out again whenever the files' schema is a new one.
    private ColumnLayout CurrentLayout()
    {
        var stored = contents.Schema;
        if (_layout is { } known && ReferenceEquals(known.Contents, stored))
        {
            return known;
        }

        var added = keys.Where(key => stored.Find(key.Name) < 0).Select(KeyField).ToList();
        var schema =
            added.Count == 0
                ? stored
                : TableTypes.ResolveNullTypes(new Schema([.. stored.FieldsList, .. added], metadata: null));
        foreach (var name in context.Types.Keys)
        {
            schema.Require(name);
        }

        if (added.Count > 0)
        {
            var described = added.Select(field => $"{field.Name} ({field.DataType.DeltaName()})");
            context.Notice($"Columns from folder names: {string.Join(", ", described)}.");
        }

        var keyValues = new Dictionary<int, IArrowArray[]>();
        foreach (var key in keys)
        {
            var column = schema.Find(key.Name);
            keyValues.Add(column, key.Parse(schema[column].DataType, file => files[file].Name));
        }

        return _layout = new ColumnLayout(stored, schema, keyValues);
    }

    private Field KeyField(FolderKey key)
    {
        var declared = context.Types.GetValueOrDefault(key.Name);
        var type = declared ?? (context.Options.Text.AllStrings ? StringType.Default : key.RecordedType);
        return DeltaTypes.Field(key.Name, type ?? key.InferType());
    }

    /// <summary>Which columns come from the files and which from their folders.</summary>
    /// <param name="Contents">The columns that the files give.</param>
    /// <param name="Schema">Those columns, and then the keys that are not among them.</param>
    /// <param name="Keys">For each key's position in the schema, the value that each file has.</param>
    private sealed record ColumnLayout(Schema Contents, Schema Schema, Dictionary<int, IArrowArray[]> Keys);
}

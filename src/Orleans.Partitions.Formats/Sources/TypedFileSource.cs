using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Formats.Sources;

/// <summary>The rows of Parquet and Arrow files, decoded in parallel by split and converted to table types.</summary>
internal sealed class TypedFileSource : FileSource
{
    private const int TypicalBatchBytes = 4 << 20;

    private readonly IReadOnlyList<ITypedFile> _files;
    private readonly InputContext _context;

    private TypedFileSource(IReadOnlyList<ITypedFile> files, InputContext context, Schema loose, Schema schema)
    {
        _files = files;
        _context = context;
        LooseSchema = loose;
        Schema = schema;
        Splits = [.. files.SelectMany(file => file.Splits)];
        EstimatedRows = Splits.All(split => split.Rows is not null) ? Splits.Sum(split => split.Rows) : null;
    }

    public override Schema Schema { get; }

    public override IReadOnlyList<InputSplit> Splits { get; }

    public override long? RowCount => _context.Rejects is null ? EstimatedRows : null;

    internal override long? EstimatedRows { get; }

    internal override Schema LooseSchema { get; }

    public static TypedFileSource Open(IReadOnlyList<ITypedFile> files, InputContext context)
    {
        var schemas = files.Select(file => (file.File.Name, TableSchema(file, context))).ToList();
        SchemaMatching.RequireSharedColumns(schemas);
        var loose = SchemaMatching.Union(schemas);
        return new TypedFileSource(files, context, loose, TableTypes.ResolveNullTypes(loose));
    }

    internal override bool HasColumn(string name) => LooseSchema.Find(name) >= 0;

    internal override FileSource Bind(Schema table, bool mergeSchema) =>
        Schema.SameAs(table)
            ? this
            : new TypedFileSource(
                _files,
                _context,
                LooseSchema,
                SchemaMatching.Bind(LooseSchema, table, mergeSchema, mayDeclare: !_context.Options.AreKeysToDelete)
            );

    internal override (double Min, double Max)? ExactBounds(int column)
    {
        var field = Schema[column];
        var bounds = new List<(double Min, double Max)>();
        foreach (var file in _files.Where(file => file.Splits.Any(split => split.Rows != 0)))
        {
            if (_context.Rejects is not null || BoundsIn(file, field) is not { } known)
            {
                return null;
            }

            bounds.Add(known);
        }

        return bounds.Count == 0 ? null : (bounds.Min(known => known.Min), bounds.Max(known => known.Max));
    }

    internal override async IAsyncEnumerable<FileBatch> ScanFilesAsync(
        ScanOptions scan,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var batches = (int)Math.Clamp(scan.ReadAheadBytes / TypicalBatchBytes, 2, 1024);
        var parallel = Math.Min(Environment.ProcessorCount + 1, batches / 2);

        // Splits with huge pages are read fewer at a time. A load's read-ahead is a sixteenth of its memory budget.
        var decoderBytes = _files.Select(file => file.DecoderBytes).Append(1).Max();
        parallel = (int)Math.Clamp(8 * scan.ReadAheadBytes / decoderBytes, 1, parallel);
        var pass = _context.Rejects?.StartPass();
        var batchesAhead = Math.Max(1, batches / parallel - 1);
        var reads = OrderedReadAhead.ReadAsync(ReadSplits(scan), parallel, batchesAhead, cancellationToken);
        await foreach (var read in reads.ConfigureAwait(false))
        {
            read.Rejected.ForEach(row => pass!.Add(row));
            if (read.Rows.Batch.Length == 0)
            {
                read.Dispose();
                continue;
            }

            yield return read.Rows;
        }

        pass?.Finish();
    }

    private static (double Min, double Max)? BoundsIn(ITypedFile file, Field field)
    {
        var stored = file.Schema.Find(field.Name);
        return stored >= 0 && Widening.IsLossless(file.Schema[stored].DataType, field.DataType)
            ? Decoding.Guard(file.File, () => file.ExactBounds(stored))
            : null;
    }

    /// <summary>A file's columns in table types, or in the types that the user declared for them.</summary>
    private static Schema TableSchema(ITypedFile file, InputContext context)
    {
        try
        {
            return TableTypes.Map(new Schema(file.Schema.FieldsList.Select(AsDeclared), metadata: null));
        }
        catch (InvalidInputException error)
        {
            throw new InvalidInputException($"{file.File.Name}: {error.Message}", error);
        }

        Field AsDeclared(Field field) =>
            context.Types.TryGetValue(field.Name, out var type) ? DeltaTypes.Field(field.Name, type) : field;
    }

    /// <summary>A sequence of batches for each split. A file is closed when the last of its splits ends.</summary>
    private IEnumerable<IEnumerable<ConvertedBatch>> ReadSplits(ScanOptions scan)
    {
        var wanted = scan.Columns is null ? Schema : Schema.Project(scan.Columns);

        // When bad rows are set aside, every pass must leave out the same ones, so each converts all the columns.
        var converted = _context.Rejects is null ? wanted : Schema;
        foreach (var (index, file) in _files.Index())
        {
            var open = new LazyReader(() => file.Open(converted));
            using var shared = new SharedResource(open);
            var firstRow = 0L;
            foreach (var split in file.Splits)
            {
                yield return ReadSplit(index, open, shared.Hold(), split.Index, firstRow, converted, scan);
                firstRow += split.Rows ?? 0;
            }
        }
    }

    private IEnumerable<ConvertedBatch> ReadSplit(
        int index,
        LazyReader open,
        SharedResource hold,
        int split,
        long firstRow,
        Schema converted,
        ScanOptions scan
    )
    {
        using var held = hold;
        var row = firstRow;
        var file = _files[index].File;
        var reader = Decoding.Guard(file, () => open.Value);
        var converter = new BatchConverter(reader.Schema, converted)
        {
            TruncateNanoseconds = _context.Options.TruncateNanoseconds,
            KeepDictionaries = scan.KeepDictionaries,
        };
        using var batches = reader.Read(split).GetEnumerator();
        while (Decoding.Guard(file, batches.MoveNext))
        {
            var raw = batches.Current;
            var rejected = new List<RejectedRow>();
            var rows = Decoding.Guard(file, Convert);
            row += raw.Length;
            yield return new ConvertedBatch(new FileBatch(index, rows), rejected);

            RecordBatch Convert() =>
                _context.Rejects is null
                    ? converter.Convert(raw, owner: raw, fault => throw fault.ToException(file.Name, row))
                    : BadRowFilter.Sift(raw, converter, scan.Columns, Reject);

            void Reject(ValueFault fault, string otherValues)
            {
                var reason = $"Column '{fault.Column}': {fault.Reason}";
                rejected.Add(new RejectedRow(file.Name, row + fault.Row + 1, reason, otherValues));
            }
        }
    }

    private sealed record ConvertedBatch(FileBatch Rows, List<RejectedRow> Rejected) : IDisposable
    {
        public void Dispose() => Rows.Dispose();
    }

    // A file is opened by the first split that is read, on that split's thread, so footers are parsed in parallel too.
    private sealed class LazyReader(Func<ITypedReader> open) : Lazy<ITypedReader>(open), IDisposable
    {
        public void Dispose()
        {
            if (IsValueCreated)
            {
                Value.Dispose();
            }
        }
    }
}

using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Formats.Inputs;
using Orleans.Partitions.Formats.Sources;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Scan;

/// <summary>One version of a Delta table as the input of a load, with a split for each data file.</summary>
internal sealed class TableInput : ITypedFile
{
    private readonly IObjectStore _store;
    private readonly Schema _columns;
    private readonly DataFile[] _files;

    private TableInput(string folder, IObjectStore store, Snapshot snapshot)
    {
        _store = store;
        _columns = snapshot.Metadata.Schema;
        _files = [.. snapshot.Files.Values.Order(FileOrder.Comparer)];
        Schema = _columns.Logical();
        Splits = [.. _files.Select((file, index) => new InputSplit(folder, index, file.Rows, file.Bytes))];
        File = new InputFile(folder, _files.Sum(file => file.Bytes), () => throw new NotSupportedException())
        {
            Format = FileFormat.Parquet,
        };
    }

    public InputFile File { get; }

    public Schema Schema { get; }

    public IReadOnlyList<InputSplit> Splits { get; }

    /// <summary>The table's newest version. <see cref="DeltaInputs"/> calls this by its name.</summary>
    public static ITypedFile Open(string folder)
    {
        var store = new FolderStore(folder);
        var log = new DeltaLog(store, TimeProvider.System);
        var snapshot = Task.Run(() => log.LoadAsync(version: null, CancellationToken.None)).GetAwaiter().GetResult()
            ?? throw new InvalidInputException($"{folder} is a Delta table by its folders, but its log has no commit.");
        return new TableInput(folder, store, snapshot);
    }

    ITypedReader ITypedFile.Open(Schema wanted) =>
        new Reader(this, [.. wanted.Names().Select(_columns.Find).Where(column => column >= 0).Distinct()]);

    // The log's bounds may be wider than the values.
    public (double Min, double Max)? ExactBounds(int column) => null;

    private sealed class Reader(TableInput table, int[] columns) : ITypedReader
    {
        public Schema Schema { get; } = table.Schema.Project(columns);

        // The caller gives each split a thread of its own, and reads ahead itself.
        public IEnumerable<RecordBatch> Read(int split)
        {
            var source = new DataFileSource(table._store, table._columns, [table._files[split]]);
            var scan = new ScanOptions
            {
                Columns = columns,
                KeepDictionaries = true,
                ReadAheadBytes = 0,
            };
            var batches = source.ScanAsync(scan, CancellationToken.None).GetAsyncEnumerator();
            try
            {
                while (batches.MoveNextAsync().AsTask().GetAwaiter().GetResult())
                {
                    yield return batches.Current;
                }
            }
            finally
            {
                batches.DisposeAsync().AsTask().GetAwaiter().GetResult();
            }
        }

        public void Dispose() { }
    }
}

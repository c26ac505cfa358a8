using System.Globalization;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Execution;
using Orleans.Partitions.Core.Partitioning.Time;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Text;
using Orleans.Partitions.Formats.Options;
using SortKey = Orleans.Partitions.Core.Execution.Sorting.SortKey;

namespace Orleans.Partitions.Formats.Export;

/// <summary>An export's options, checked against the table's columns.</summary>
internal sealed class ExportPlan
{
    private const long LeastMemory = 1 << 20;

    // Like Spark, every file name of one export carries the same random id.
    private readonly Guid _job = Guid.NewGuid();

    public ExportPlan(Schema table, ExportOptions options, ZoneRules? tableZone = null)
    {
        Table = table;
        Options = options;
        var timeKeys = TimeKey.ParseAll(options.PartitionBy, table, options.Zone, tableZone);
        FolderKeys = [.. options.PartitionBy.Zip(timeKeys, KeyOf)];
        BucketColumns = [.. options.BucketBy?.Columns.Select(table.RequireKey) ?? []];
        var inFolderNames = FolderKeys.Where(key => key.Buckets is null).Select(key => key.Column);
        StoredColumns = [.. Enumerable.Range(0, table.FieldsList.Count).Except(inFolderNames)];
        Stored = table.Project(StoredColumns);

        // A folder's column is the same in all of a file's rows, so sorting by it changes nothing.
        SortKeys =
        [
            .. options
                .SortBy.Select(text => SortKey.Parse(text, table))
                .Select(key => key with { Column = StoredColumns.IndexOf(key.Column) })
                .Where(key => key.Column >= 0),
        ];
        Output = new OutputOptions
        {
            Format = options.Format,
            Compression = options.Compression,
            PlainEncodings = options.PlainEncodings,
            Spreadsheet = options.Spreadsheet,
        };

        RequireValid(options);
    }

    public Schema Table { get; }

    public ExportOptions Options { get; }

    public OutputOptions Output { get; }

    /// <summary>What names the folders, outermost first.</summary>
    public IReadOnlyList<ExportKey> FolderKeys { get; }

    /// <summary>The table's columns whose hash picks a row's bucket.</summary>
    public IReadOnlyList<int> BucketColumns { get; }

    /// <summary>The table's columns that go into the files.</summary>
    public List<int> StoredColumns { get; }

    /// <summary>The schema of the files.</summary>
    public Schema Stored { get; }

    /// <summary>Each file's order, by position in <see cref="Stored"/>.</summary>
    public IReadOnlyList<SortKey> SortKeys { get; }

    /// <summary>Whether rows go to files by their values, and not by the table's partitions.</summary>
    public bool Regroups => FolderKeys.Count + BucketColumns.Count > 0;

    /// <summary>The name that Spark would give the file.</summary>
    public string FileName(int task, int bucket, int number)
    {
        var codec = Options is { Format: FileFormat.Parquet, Compression: not Codec.None }
            ? $".{Options.Compression}".ToLowerInvariant()
            : "";
        var bucketId = BucketColumns.Count > 0 ? string.Create(CultureInfo.InvariantCulture, $"_{bucket:00000}") : "";
        var separator = Regroups ? "." : "-";
        return string.Create(
            CultureInfo.InvariantCulture,
            $"part-{task:00000}-{_job}{bucketId}{separator}c{number:000}{codec}.{Options.Format.Extension()}"
        );
    }

    private ExportKey KeyOf(string text, TimeKey? timeKey)
    {
        if (timeKey is not null)
        {
            return ExportKey.Of(timeKey);
        }

        var column = Table.RequireKey(text);
        return new ExportKey(column, Table.GetFieldByIndex(column));
    }

    private void RequireValid(ExportOptions options)
    {
        var problem = options switch
        {
            _ when FolderKeys.DistinctBy(key => key.Field.Name).Count() < FolderKeys.Count =>
                "--partition-by names a column twice. Name each once.",
            _ when StoredColumns.Count == 0 =>
                "--partition-by names every column, which leaves none for the files. Leave one out.",
            { BucketBy: { Count: < 1 or > Limits.Partitions } or { Columns.Count: 0 } } =>
                $"--bucket-by takes a count from 1 to {Limits.Partitions} and at least one column, as in 8:id.",
            { MemoryBytes: < LeastMemory } =>
                $"An export needs at least {Units.Size(LeastMemory)} of memory. Raise --memory.",
            _ => null,
        };
        if (problem is not null)
        {
            throw new InvalidOptionException(problem);
        }
    }
}

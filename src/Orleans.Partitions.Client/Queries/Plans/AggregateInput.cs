using Apache.Arrow;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Execution.Aggregates;
using Orleans.Partitions.Core.Partitioning.Time;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Queries.Plans;

/// <summary>The rows that an aggregate works on: the table's columns that it needs, and then its time keys.</summary>
internal sealed class AggregateInput
{
    private readonly string[] _timeKeyTexts;

    public AggregateInput(QueryTable table, string[] groupBy, string[] aggregates, string? zone)
    {
        var parsed = TimeKey.ParseAll(groupBy, table.Schema, zone, table.Layout.Scheme.Underlying.Time?.Buckets.Zone);
        _timeKeyTexts = [.. groupBy.Where((_, index) => parsed[index] is not null)];
        TimeKeys = [.. parsed.OfType<TimeKey>()];
        KeyNames = [.. groupBy.Zip(parsed, (text, key) => key?.Name ?? text)];

        // Binding to the whole table finds the columns to read. The operators are then bound to those alone.
        var whole = new Aggregation(WithTimeKeys(table.Schema), KeyNames, aggregates);
        int[] read = [.. whole.UsedColumns.Where(IsInTable).Union(TimeKeys.Select(key => key.Column))];
        Scan = KeyedScan.Of(table, read, whole.Keys.Where(IsInTable)) with { KeepDictionaries = true };
        Schema = WithTimeKeys(Scan.Schema);

        bool IsInTable(int column) => column < table.Schema.FieldsList.Count;
    }

    /// <summary>Reads the table's columns. Its keys are those of the aggregate that are plain columns.</summary>
    public KeyedScan Scan { get; }

    /// <summary>The other keys, bound to the table's columns.</summary>
    public IReadOnlyList<TimeKey> TimeKeys { get; }

    /// <summary>The name in <see cref="Schema"/> of each of the aggregate's keys.</summary>
    public string[] KeyNames { get; }

    public Schema Schema { get; }

    public Operator Read(IEnumerable<DataFile> files) => AddTimeKeysTo(Scan.Read(files));

    /// <summary>Turns rows of <see cref="Scan"/> into rows of <see cref="Schema"/>.</summary>
    public Operator AddTimeKeysTo(Operator rows) =>
        TimeKeys.Count == 0
            ? rows
            : new AddTimeKeys(rows, Schema, _timeKeyTexts, [.. TimeKeys.Select(key => key.Buckets.Zone.Text)]);

    public int PositionOf(TimeKey key) => Schema.Require(key.Name);

    private Schema WithTimeKeys(Schema columns) =>
        new([.. columns.FieldsList, .. TimeKeys.Select(key => key.Field)], metadata: null);
}

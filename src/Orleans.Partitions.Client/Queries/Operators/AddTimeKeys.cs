using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Partitioning.Time;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>Adds a column for each <see cref="TimeKey"/>, after those of its input.</summary>
/// <param name="Input">The rows.</param>
/// <param name="Columns">The input's columns, and then the added ones.</param>
/// <param name="Keys">The keys, such as <c>day(placed)</c>.</param>
/// <param name="Zones">The <see cref="ZoneRules.Text"/> of each, so that all silos follow the same rules.</param>
[GenerateSerializer, Immutable, Alias("partitions.add-time-keys")]
internal sealed record AddTimeKeys(Operator Input, Schema Columns, string[] Keys, string[] Zones) : Operator
{
    public override Schema Schema => Columns;

    public override IEnumerable<Operator> Inputs => [Input];

    public override bool IsRepeatable => Input.IsRepeatable;

    public override IAsyncEnumerable<RecordBatch> RunAsync(ITaskContext context, CancellationToken cancellationToken)
    {
        var keys = Keys.Zip(Zones, (key, zone) => TimeKey.TryParse(key, Input.Schema, ZoneRules.Parse(zone))!).ToList();
        return Input.RunAsync(context, cancellationToken).Select(WithKeys);

        RecordBatch WithKeys(RecordBatch batch) =>
            new OwnedBatch(Columns, [.. batch.Arrays, .. keys.Select(key => key.Evaluate(batch))], batch.Length, batch);
    }
}

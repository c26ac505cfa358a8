using System.Globalization;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Keyed;

/// <summary>What a layout stores of a custom partitioner. It is spelt <c>count;columns;identity</c>.</summary>
/// <param name="Count">The partitioner's number of partitions.</param>
/// <param name="Columns">The positions of its columns in the table.</param>
/// <param name="Identity">Its <see cref="IPartitioner.Identity"/>.</param>
internal sealed record CustomRule(int Count, IReadOnlyList<int> Columns, string Identity)
{
    /// <summary>The rule of the partitioner that is registered under that name.</summary>
    public static CustomRule Of(string name, IPartitioner partitioner, Schema schema)
    {
        if (partitioner is { Count: >= 1 and <= Limits.Partitions, Columns.Count: > 0, Identity.Length: > 0 })
        {
            var columns = partitioner.Columns.Select(schema.Require).ToList();
            if (!columns.Exists(column => schema.GetFieldByIndex(column).DataType.IsNested()))
            {
                return new CustomRule(partitioner.Count, columns, partitioner.Identity);
            }
        }

        throw new InvalidOptionException(
            $"The partitioner '{name}' must have a count from 1 to {Units.Count(Limits.Partitions)}, an identity, "
                + "and columns that are not nested. Correct it."
        );
    }

    public static CustomRule Parse(string text) =>
        text.Split(';', 3) is [var count, var columns, var identity]
            ? new CustomRule(ParseNumber(count), [.. columns.Split(',').Select(ParseNumber)], identity)
            : throw new FormatException($"'{text}' does not describe a partitioner.");

    /// <summary>The rule in words, for an error.</summary>
    public string Describe(Schema schema)
    {
        var names = string.Join(", ", Columns.Select(column => schema.GetFieldByIndex(column).Name));
        return $"'{Identity}' with {Units.Count(Count, "partition")} on {names}";
    }

    public override string ToString() =>
        string.Create(CultureInfo.InvariantCulture, $"{Count};{string.Join(',', Columns)};{Identity}");

    private static int ParseNumber(string text) => int.Parse(text, CultureInfo.InvariantCulture);
}

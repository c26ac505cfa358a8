using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Table;

/// <summary>
/// What a data file's statistics prove about its columns. Our own bounds hold every value. Other writers' bounds are
/// known to miss some, so they are widened or dropped.
/// </summary>
internal static class FileStatistics
{
    // A double has 53 bits. A few conversions to and from decimal digits can spoil the last five at most.
    private const int BitsThatSurviveADouble = 48;

    // No UTF-8 text has this byte, so a prefix that ends in it sorts after every text with that prefix.
    private const byte AboveAllUtf8 = 0xFF;

    /// <summary>The statistics of each of the table's columns.</summary>
    public static ColumnStatistics[] Of(DataFile file, Schema table) =>
        Proven(StatisticsJson.Read(file.Statistics, table), table.FieldsList, file);

    private static ColumnStatistics[] Proven(ColumnStatistics[] stated, IReadOnlyList<Field> fields, DataFile file)
    {
        return [.. stated.Zip(fields, ProvenOf)];

        ColumnStatistics ProvenOf(ColumnStatistics column, Field field)
        {
            if (field.IsPartitionColumn())
            {
                return PartitionValues.StatisticsOf(file, field);
            }

            if (column.Fields is { } nested)
            {
                return column with { Fields = Proven(nested, ((StructType)field.DataType).Fields, file) };
            }

            var bounded = file.IsForeign ? Widen(column, field) : column;
            return bounded with { IsAllNull = column is { Min: null, Max: null } && column.Nulls == file.PhysicalRows };
        }
    }

    private static ColumnStatistics Widen(ColumnStatistics column, Field field) =>
        field.DataType switch
        {
            // A bound from the time when the column was a float is spelt in just the digits that tell floats apart.
            DoubleType when field.Storage().IsWidened && column.Min is double least => column with
            {
                Min = Math.Min(least, (float)least),
                Max = null,
            },

            // NaN sorts above every number, but most writers leave it out of the maximum.
            FloatType or DoubleType => column with { Max = null },
            Decimal128Type => column with { Min = WidenDecimal(column.Min, -1), Max = WidenDecimal(column.Max, 1) },

            // The protocol lets a writer cut a long maximum down to its prefix.
            StringType when column.Max is byte[] prefix => column with { Max = (byte[])[.. prefix, AboveAllUtf8] },
            _ => column,
        };

    /// <summary>
    /// Moves a decimal bound outwards by as much as a trip through a double can have moved it inwards.
    /// </summary>
    private static Int128? WidenDecimal(object? bound, int direction)
    {
        // A writer that casts a whole decimal to 64 bits stops at their limits, however large the value is.
        if (bound is not Int128 unscaled || unscaled == long.MaxValue || unscaled == long.MinValue)
        {
            return null;
        }

        var error = Int128.Abs(unscaled / (Int128.One << BitsThatSurviveADouble));
        return unscaled + (direction * error);
    }
}

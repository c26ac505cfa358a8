using System.Numerics;
using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Execution.Aggregates;

/// <summary>What an aggregate computes: its keys, the partial values that are folded and merged, and the results made from them.</summary>
internal sealed class Aggregation
{
    private static readonly string[] Functions = ["count", "sum", "min", "max", "avg"];

    private readonly List<PartialColumn> _partials = [];
    private readonly List<(Field Field, Func<RecordBatch, IArrowArray> Compute)> _results = [];

    /// <param name="input">The rows' columns.</param>
    /// <param name="groupBy">The names of the keys. With none, all rows are one group.</param>
    /// <param name="aggregates">Each is <c>count</c>, or a function and a column such as <c>sum:total</c>.</param>
    public Aggregation(Schema input, IReadOnlyList<string> groupBy, IReadOnlyList<string> aggregates)
    {
        Input = input;
        Keys = input.RequireKeys(groupBy);
        foreach (var aggregate in aggregates)
        {
            Add(aggregate);
        }

        var keys = Keys.Select(input.GetFieldByIndex).ToList();
        Partial = new Schema(
            keys.Concat(
                _partials.Select((partial, i) => DeltaTypes.Field($"#{i}", partial.ResultType(TypeOf(partial))))
            ),
            metadata: null
        );
        Output = new Schema(keys.Concat(_results.Select(result => result.Field)), metadata: null);
        if (Output.FieldsList.Count == 0)
        {
            throw new InvalidOptionException(
                "There is nothing to compute. Name columns to group by, or aggregates such as count and sum:COLUMN."
            );
        }

        if (
            Output
                .FieldsList.CountBy(field => field.Name, Columns.NameComparer)
                .FirstOrDefault(name => name.Value > 1)
                .Key is
            { } twice
        )
        {
            throw new InvalidOptionException(
                $"The result would have two columns named '{twice}'. Leave one of them out."
            );
        }
    }

    public Schema Input { get; }

    /// <summary>The keys, then the partial values.</summary>
    public Schema Partial { get; }

    /// <summary>The keys, then the results.</summary>
    public Schema Output { get; }

    public IReadOnlyList<int> Keys { get; }

    public IReadOnlyList<PartialColumn> Partials => _partials;

    /// <summary>The input's columns that it reads, in their order.</summary>
    public IReadOnlyList<int> UsedColumns =>
        [.. Keys.Concat(_partials.Select(partial => partial.Input)).Where(column => column >= 0).Distinct().Order()];

    public IArrowType? TypeOf(PartialColumn partial) =>
        partial.Input < 0 ? null : Input.GetFieldByIndex(partial.Input).DataType;

    /// <summary>The results of groups whose partial values are complete. It takes over the batch.</summary>
    public RecordBatch Finish(RecordBatch partial) =>
        new OwnedBatch(
            Output,
            [.. partial.Arrays.Take(Keys.Count), .. _results.Select(result => result.Compute(partial))],
            partial.Length,
            partial
        );

    public InvalidInputException Overflow(int column, IArrowType type) =>
        new(
            $"A sum of '{Input.GetFieldByIndex(column).Name}' is too large for the type {type.DeltaName()}. "
                + "Sum fewer rows in a group, or load the column as a wider type: decimal(38,0) or double."
        );

    // The rest of an aggregate is one name, so it needs no quotes. They are taken as in any list of names.
    private string Unquoted(string name) =>
        name.StartsWith('"') && Input.Find(name) < 0 && Lists.Split(name) is [var only] ? only : name;

    private void Add(string aggregate)
    {
        var words = aggregate.Split(':', 2);
        var function = words[0].Trim().ToLowerInvariant();
        if (!Functions.Contains(function) || (words.Length == 1 && function != "count"))
        {
            throw new InvalidOptionException(
                $"'{aggregate}' is not an aggregate. Write count, count:COLUMN, sum:COLUMN, min:COLUMN, max:COLUMN or avg:COLUMN."
            );
        }

        var column =
            words.Length == 1 ? -1
            : function is "min" or "max" ? Input.RequireKey(Unquoted(words[1]))
            : Input.Require(Unquoted(words[1]));
        var field = column < 0 ? null : Input.GetFieldByIndex(column);
        if (function is "sum" or "avg" && field!.DataType is not (IntegerType or FloatingPointType or Decimal128Type))
        {
            throw new InvalidInputException(
                $"'{aggregate}' needs numbers, and '{field.Name}' is of type {field.DataType.DeltaName()}. Choose another column, or count, min or max."
            );
        }

        var partial = new PartialColumn(
            function == "avg" ? Fold.Sum : Enum.Parse<Fold>(function, ignoreCase: true),
            column
        );
        var at = Place(partial);
        var counts = function == "avg" ? Place(new PartialColumn(Fold.Count, column)) : -1;
        var type = (function, field?.DataType) switch
        {
            ("avg", _) => DoubleType.Default,
            ("sum", IntegerType) => Int64Type.Default,
            ("sum", Decimal128Type number) => new Decimal128Type(
                Math.Min(DeltaTypes.MaxDecimalPrecision, number.Precision + 10),
                number.Scale
            ),
            _ => partial.ResultType(field?.DataType),
        };
        var name = field is null ? function : $"{function}_{field.Name}";
        _results.Add((DeltaTypes.Field(Keys.Contains(Input.Find(name)) ? $"{name}_2" : name, type), batch => function
                == "avg"
                    ? Mean(batch.Column(at).Data, batch.Column(counts).Data)
                : function == "sum" && type is not DoubleType
                    ? Narrow(batch.Column(at).Data, type) ?? throw Overflow(column, type)
                : batch.Column(at)));
    }

    private int Place(PartialColumn partial)
    {
        if (!_partials.Contains(partial))
        {
            _partials.Add(partial);
        }

        return Keys.Count + _partials.IndexOf(partial);
    }

    /// <summary>128-bit sums as longs or as decimals of fewer digits, or null if one does not fit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static IArrowArray? Narrow(ArrayData sums, IArrowType type)
    {
        var most = type is Decimal128Type number ? (Int128)BigInteger.Pow(10, number.Precision) - 1 : long.MaxValue;
        var least = type is Decimal128Type ? -most : long.MinValue;
        var wide = sums.Fixed<Int128>();
        var memory = Buffers.Allocate((long)wide.Length * sizeof(long));
        var narrow = memory.As<long>();
        for (var row = 0; row < wide.Length; row++)
        {
            if (wide[row] < least || wide[row] > most)
            {
                return null;
            }

            narrow[row] = (long)wide[row];
        }

        return WithValues(sums, type, type is Decimal128Type ? sums.Buffers[1] : new ArrowBuffer(memory));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static IArrowArray Mean(ArrayData sums, ArrayData countColumn)
    {
        var unit = Math.Pow(10, (sums.DataType as Decimal128Type)?.Scale ?? 0);
        var exact = sums.DataType is Decimal128Type ? sums.Fixed<Int128>() : [];
        var floating = exact.IsEmpty ? sums.Fixed<double>() : [];
        var counts = countColumn.Fixed<long>();
        var memory = Buffers.Allocate((long)counts.Length * sizeof(double));
        var means = memory.As<double>();
        for (var row = 0; row < means.Length; row++)
        {
            var sum =
                exact.IsEmpty ? floating[row]
                : exact[row] == (long)exact[row] ? (long)exact[row]
                : (double)exact[row];
            means[row] = sum / (unit * counts[row]);
        }

        return WithValues(sums, DoubleType.Default, new ArrowBuffer(memory));
    }

    // Accumulators make arrays with no offset, so their validity bits can be shared.
    private static IArrowArray WithValues(ArrayData nulls, IArrowType type, ArrowBuffer values) =>
        ArrowArrayFactory.BuildArray(new ArrayData(type, nulls.Length, nulls.NullCount, 0, [nulls.Buffers[0], values]));
}

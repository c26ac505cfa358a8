using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Execution.Aggregates;

/// <summary>
/// An aggregate query bound to its input's columns. Rows are first reduced to <i>partial aggregates</i>, which can be
/// merged across tasks, and each result is then computed from those. For example, <c>avg:total</c> has two partial
/// aggregates, a sum and a count, and shares them with <c>sum:total</c> and <c>count:total</c>.
/// </summary>
internal sealed class Aggregation
{
    // A sum of decimals has this many more digits than its input, as in Spark.
    private const int ExtraSumDigits = 10;

    private static readonly string[] FunctionNames = ["count", "sum", "min", "max", "avg"];

    private readonly List<PartialAggregate> _partials = [];
    private readonly List<Result> _results = [];

    /// <param name="input">The columns of the rows.</param>
    /// <param name="groupBy">The names of the keys. With none, all rows are one group.</param>
    /// <param name="aggregates">Each is <c>count</c>, or a function and a column such as <c>sum:total</c>.</param>
    public Aggregation(Schema input, IReadOnlyList<string> groupBy, IReadOnlyList<string> aggregates)
    {
        Input = input;
        Keys = input.RequireKeys(groupBy);
        foreach (var aggregate in aggregates)
        {
            var (function, column) = Parse(aggregate);
            _results.Add(Bind(function, column));
        }

        var keyFields = Keys.Select(input.GetFieldByIndex).ToList();
        var partialFields = _partials.Select(
            (partial, i) => DeltaTypes.Field($"#{i}", partial.ResultType(InputTypeOf(partial)))
        );
        Partial = new Schema(keyFields.Concat(partialFields), metadata: null);
        Output = new Schema(keyFields.Concat(_results.Select(result => result.Field)), metadata: null);
        Validate(Output);
    }

    public Schema Input { get; }

    /// <summary>The columns of a partial result: the keys, then the partial aggregates.</summary>
    public Schema Partial { get; }

    /// <summary>The columns of the final result: the keys, then the aggregates.</summary>
    public Schema Output { get; }

    /// <summary>The positions of the keys in the input.</summary>
    public IReadOnlyList<int> Keys { get; }

    public IReadOnlyList<PartialAggregate> Partials => _partials;

    /// <summary>The positions of the input's columns that are read, in ascending order.</summary>
    public IReadOnlyList<int> UsedColumns =>
        [.. Keys.Concat(_partials.Select(partial => partial.Column)).Where(column => column >= 0).Distinct().Order()];

    /// <summary>The type of the column that a partial aggregate reads, or null if it counts rows.</summary>
    public IArrowType? InputTypeOf(PartialAggregate partial) =>
        partial.Column < 0 ? null : Input.GetFieldByIndex(partial.Column).DataType;

    /// <summary>The final results of groups that have been fully merged. It takes ownership of the batch.</summary>
    public RecordBatch Finish(RecordBatch merged)
    {
        IArrowArray[] columns =
        [
            .. merged.Arrays.Take(Keys.Count),
            .. _results.Select(result => result.Compute(merged)),
        ];
        return new OwnedBatch(Output, columns, merged.Length, merged);
    }

    public InvalidInputException Overflow(int column, IArrowType type) =>
        new(
            $"A sum of '{Input.GetFieldByIndex(column).Name}' is too large for the type {type.DeltaName()}. "
                + "Sum fewer rows in a group, or load the column as a wider type: decimal(38,0) or double."
        );

    private static void Validate(Schema output)
    {
        if (output.FieldsList.Count == 0)
        {
            throw new InvalidOptionException(
                "There is nothing to compute. Name columns to group by, or aggregates such as count and sum:COLUMN."
            );
        }

        var nameCounts = output.FieldsList.CountBy(field => field.Name, Columns.NameComparer);
        if (nameCounts.FirstOrDefault(name => name.Value > 1).Key is { } repeated)
        {
            throw new InvalidOptionException(
                $"The result would have two columns named '{repeated}'. Leave one of them out."
            );
        }
    }

    /// <summary>The function's name in lower case, and the position of its column, or -1 for a count of rows.</summary>
    private (string Function, int Column) Parse(string aggregate)
    {
        var words = aggregate.Split(':', 2);
        var function = words[0].Trim().ToLowerInvariant();
        if (!FunctionNames.Contains(function) || (words.Length == 1 && function != "count"))
        {
            throw new InvalidOptionException(
                $"'{aggregate}' is not an aggregate. "
                    + "Write count, count:COLUMN, sum:COLUMN, min:COLUMN, max:COLUMN or avg:COLUMN."
            );
        }

        if (words.Length == 1)
        {
            return (function, -1);
        }

        var name = Unquote(words[1]);
        var column = function is "min" or "max" ? Input.RequireKey(name) : Input.Require(name);
        var field = Input.GetFieldByIndex(column);
        if (function is "sum" or "avg" && field.DataType is not (IntegerType or FloatingPointType or Decimal128Type))
        {
            throw new InvalidInputException(
                $"'{aggregate}' needs numbers, and '{field.Name}' is of type {field.DataType.DeltaName()}. "
                    + "Choose another column, or count, min or max."
            );
        }

        return (function, column);
    }

    // Everything after the colon is one name, so it needs no quotes. They are accepted, as in any list of names.
    private string Unquote(string name) =>
        name.StartsWith('"') && Input.Find(name) < 0 && CommaList.Split(name) is [var only] ? only : name;

    /// <summary>Adds the partial aggregates that a function needs, and says how its result is made from them.</summary>
    private Result Bind(string function, int column)
    {
        var name = column < 0 ? function : $"{function}_{Input.GetFieldByIndex(column).Name}";
        if (Keys.Contains(Input.Find(name)))
        {
            name += "_2";
        }

        if (function == "avg")
        {
            var sums = AddPartial(new PartialAggregate(AggregateFunction.Sum, column));
            var counts = AddPartial(new PartialAggregate(AggregateFunction.Count, column));
            return new Result(DeltaTypes.Field(name, DoubleType.Default), Mean);

            IArrowArray Mean(RecordBatch merged) => Sums.Mean(merged.Column(sums).Data, merged.Column(counts).Data);
        }

        var partial = new PartialAggregate(Enum.Parse<AggregateFunction>(function, ignoreCase: true), column);
        var position = AddPartial(partial);
        var inputType = InputTypeOf(partial);
        if (partial.Function != AggregateFunction.Sum || inputType is FloatingPointType)
        {
            return new Result(DeltaTypes.Field(name, partial.ResultType(inputType)), merged => merged.Column(position));
        }

        // Integers and decimals are summed in 128 bits, and narrowed to the result's type only at the end.
        IArrowType sumType = inputType is Decimal128Type number
            ? new Decimal128Type(
                Math.Min(DeltaTypes.MaxDecimalPrecision, number.Precision + ExtraSumDigits),
                number.Scale
            )
            : Int64Type.Default;
        return new Result(DeltaTypes.Field(name, sumType), Narrow);

        IArrowArray Narrow(RecordBatch merged) =>
            Sums.TryNarrow(merged.Column(position).Data, sumType) ?? throw Overflow(column, sumType);
    }

    /// <summary>The position in <see cref="Partial"/> of a partial aggregate, which is added if it is new.</summary>
    private int AddPartial(PartialAggregate partial)
    {
        if (!_partials.Contains(partial))
        {
            _partials.Add(partial);
        }

        return Keys.Count + _partials.IndexOf(partial);
    }

    /// <summary>A column of the output, and how it is computed from a batch of merged partial aggregates.</summary>
    private sealed record Result(Field Field, Func<RecordBatch, IArrowArray> Compute);
}

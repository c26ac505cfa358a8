using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Execution.Joins;

/// <summary>The columns of a join, as with SQL's USING: the left's, then the right's without its keys.</summary>
internal sealed class JoinSchema
{
    public JoinSchema(
        Schema left,
        IReadOnlyList<int> leftKeys,
        Schema right,
        IReadOnlyList<int> rightKeys,
        JoinType type
    )
    {
        // A right key shares the output column of its left key. The other right columns follow the left's.
        var leftKeyOf = rightKeys.Zip(leftKeys).ToDictionary();
        var rightOutputs = new int[right.FieldsList.Count];
        var addedFields = new List<Field>();
        foreach (var (column, field) in right.FieldsList.Index())
        {
            if (!leftKeyOf.TryGetValue(column, out rightOutputs[column]))
            {
                rightOutputs[column] = left.FieldsList.Count + addedFields.Count;
                addedFields.Add(field);
            }
        }

        int[] leftOutputs = [.. Enumerable.Range(0, left.FieldsList.Count)];
        Left = new JoinSide(left, leftKeys, KeepsUnmatched: type is JoinType.Left or JoinType.Full, leftOutputs);
        Right = new JoinSide(right, rightKeys, KeepsUnmatched: type is JoinType.Right or JoinType.Full, rightOutputs);
        Output = SideBySide(left.FieldsList, addedFields);
    }

    public JoinSide Left { get; }

    public JoinSide Right { get; }

    public Schema Output { get; }

    /// <summary>
    /// The left columns, then the right. A right column whose name is taken has <c>_right</c> added until it is free.
    /// </summary>
    public static Schema SideBySide(IReadOnlyList<Field> left, IReadOnlyList<Field> right)
    {
        var leftNames = left.Select(field => field.Name).ToHashSet(Columns.NameComparer);
        var taken = leftNames.Concat(right.Select(field => field.Name)).ToHashSet(Columns.NameComparer);
        return new Schema(
            [.. left, .. right.Select(field => leftNames.Contains(field.Name) ? Renamed(field) : field)],
            metadata: null
        );

        Field Renamed(Field field)
        {
            var name = field.Name;
            while (!taken.Add(name))
            {
                name += "_right";
            }

            return DeltaTypes.Field(name, field.DataType);
        }
    }
}

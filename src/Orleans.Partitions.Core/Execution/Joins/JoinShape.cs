using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Execution.Joins;

/// <summary>The columns of a join, as with SQL's USING: the left's, then the right's but for its keys.</summary>
internal sealed class JoinShape
{
    public JoinShape(
        Schema left,
        IReadOnlyList<int> leftKeys,
        Schema right,
        IReadOnlyList<int> rightKeys,
        JoinType type
    )
    {
        var keyTargets = rightKeys.Zip(leftKeys).ToDictionary();
        var next = left.FieldsList.Count;
        Left = new JoinSide(left, leftKeys, type is JoinType.Left or JoinType.Full, [.. Enumerable.Range(0, next)]);
        Right = new JoinSide(
            right,
            rightKeys,
            type is JoinType.Right or JoinType.Full,
            [
                .. right.FieldsList.Select(
                    (_, column) => keyTargets.TryGetValue(column, out var target) ? target : next++
                ),
            ]
        );
        Output = SideBySide(
            left.FieldsList,
            [.. right.FieldsList.Where((_, column) => !keyTargets.ContainsKey(column))]
        );
    }

    public JoinSide Left { get; }

    public JoinSide Right { get; }

    public Schema Output { get; }

    /// <summary>Both lists of columns. A right one whose name is taken gets <c>_right</c>, as often as it needs.</summary>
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

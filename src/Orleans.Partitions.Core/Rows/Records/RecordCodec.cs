using System.ComponentModel.DataAnnotations.Schema;
using System.Linq.Expressions;
using System.Reflection;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Rows.Records;

/// <summary>A class or struct as a struct column, a field for each public property. Its accessors are compiled once.</summary>
internal sealed class RecordCodec<T> : ValueCodec<T>
{
    private readonly Member[] _members;
    private readonly Lazy<(Member[] Members, Func<System.Array[], int, T> Create)> _factory;

    public RecordCodec(string path, int depth)
    {
        _members =
        [
            .. typeof(T)
                .GetProperties(BindingFlags.Public | BindingFlags.Instance)
                .Where(property =>
                    property.GetMethod is { IsPublic: true }
                    && property.GetIndexParameters().Length == 0
                    && !property.IsDefined(typeof(NotMappedAttribute))
                )
                .OrderBy(property => Ancestors(property.DeclaringType))
                .ThenBy(property => property.MetadataToken)
                .Select(property => Member.Of(property, $"{path}.{property.Name}", depth + 1)),
        ];
        Type =
            _members.Length > 0
                ? new StructType([.. _members.Select(member => DeltaTypes.Field(member.Name, member.Codec.Type))])
                : throw new InvalidInputException(
                    $"{path} has no public properties, so it gives no columns. Make its fields properties."
                );
        _factory = new(CompileFactory);
    }

    public override IArrowType Type { get; }

    /// <summary>The names of the columns that reading fills properties from.</summary>
    public IEnumerable<string> ReadColumns => _factory.Value.Members.Select(member => member.Name);

    public override IArrowType TypeFor(IArrowType? column) =>
        new StructType([
            .. _members.Select(member =>
                DeltaTypes.Field(member.Name, member.Codec.TypeFor((column as StructType)?.Find(member.Name)?.DataType))
            ),
        ]);

    public override ArrayData Encode(T[] values, bool[] present, IArrowType type, string name) =>
        Build(
            type,
            present,
            [],
            [
                .. _members.Zip(((StructType)type).Fields, (member, field) =>
                    member.Write(values, present, field.DataType, Join(name, member.Name))
                ),
            ]
        );

    public override T[] Decode(ArrayData data, string name)
    {
        var fields = data.DataType is StructType record
            ? new Schema(record.Fields, metadata: null)
            : throw new InvalidInputException(
                $"Column '{name}' is {data.DataType.DeltaName()}, but its property is a {typeof(T).Name}. Give the property another type."
            );
        var (members, create) = _factory.Value;
        System.Array[] columns =
        [
            .. members.Select(member =>
                member.Codec.Read(
                    data.Children[fields.Require(member.Name)].Slice(data.Offset, data.Length),
                    data,
                    Join(name, member.Name)
                )
            ),
        ];
        var valid = data.Validity();
        var values = new T[data.Length];
        for (var row = 0; row < values.Length; row++)
        {
            values[row] = valid[row] ? create(columns, row) : default!;
        }

        return values;
    }

    private static string Join(string parent, string name) => parent.Length == 0 ? name : $"{parent}.{name}";

    private static int Ancestors(Type? type) => type is null ? 0 : 1 + Ancestors(type.BaseType);

    // Takes the longest constructor whose parameters are all properties, and then sets the other properties that can be set.
    private (Member[], Func<System.Array[], int, T>) CompileFactory()
    {
        Member? Match(ParameterInfo parameter) =>
            _members.FirstOrDefault(member =>
                Columns.NameComparer.Equals(member.Property.Name, parameter.Name)
                && parameter.ParameterType.IsAssignableFrom(member.Property.PropertyType)
            );

        var constructor = typeof(T)
            .GetConstructors()
            .Where(candidate =>
                !typeof(T).IsAbstract && candidate.GetParameters().All(parameter => Match(parameter) is not null)
            )
            .MaxBy(candidate => candidate.GetParameters().Length);
        if (constructor is null && !typeof(T).IsValueType)
        {
            throw new InvalidInputException(
                $"{typeof(T).Name} cannot be made from a row. Give it a public constructor whose parameters, if any, are named as its properties."
            );
        }

        Member[] passed = [.. constructor?.GetParameters().Select(parameter => Match(parameter)!) ?? []];
        Member[] used = [.. passed.Union(_members.Where(member => member.Property.CanWrite))];
        var (columns, row) = (Expression.Parameter(typeof(System.Array[])), Expression.Parameter(typeof(int)));
        Expression Value(Member member) =>
            Expression.ArrayIndex(
                Expression.Convert(
                    Expression.ArrayIndex(columns, Expression.Constant(System.Array.IndexOf(used, member))),
                    member.Property.PropertyType.MakeArrayType()
                ),
                row
            );

        var body = Expression.MemberInit(
            constructor is null ? Expression.New(typeof(T)) : Expression.New(constructor, passed.Select(Value)),
            used.Except(passed).Select(member => Expression.Bind(member.Property, Value(member)))
        );
        return (used, Expression.Lambda<Func<System.Array[], int, T>>(body, columns, row).Compile());
    }

    private abstract class Member(PropertyInfo property, ValueCodec codec)
    {
        public PropertyInfo Property => property;

        public ValueCodec Codec => codec;

        public string Name { get; } = property.GetCustomAttribute<ColumnAttribute>()?.Name ?? property.Name;

        public static Member Of(PropertyInfo property, string path, int depth)
        {
            var codec = Codecs.For(property.PropertyType, path, depth);
            return Codecs.Make<Member>(typeof(Member<>), [typeof(T), property.PropertyType], property, codec);
        }

        public abstract ArrayData Write(T[] records, bool[] present, IArrowType type, string name);
    }

    private sealed class Member<TValue>(PropertyInfo property, ValueCodec codec) : Member(property, codec)
    {
        private Func<T, TValue>? _get;

        public override ArrayData Write(T[] records, bool[] present, IArrowType type, string name)
        {
            var get = _get ??= CompileGetter();
            var values = new TValue[records.Length];
            for (var row = 0; row < values.Length; row++)
            {
                values[row] = present[row] ? get(records[row]) : default!;
            }

            return ((ValueCodec<TValue>)Codec).Write(values, present, type, name);
        }

        private Func<T, TValue> CompileGetter()
        {
            var record = Expression.Parameter(typeof(T));
            return Expression.Lambda<Func<T, TValue>>(Expression.Property(record, Property), record).Compile();
        }
    }
}

using System.Collections.Concurrent;
using System.Linq.Expressions;
using System.Reflection;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Rows.Records;

/// <summary>
/// Compiles the code that makes a <typeparamref name="T"/> from one row of decoded columns. That code calls the longest
/// public constructor whose parameters are all members, and then assigns the other members that can be assigned.
/// </summary>
internal sealed class RecordFactory<T>
{
    private readonly RecordMember<T>[] _members;
    private readonly ConstructorInfo? _constructor;
    private readonly (ParameterInfo Parameter, RecordMember<T> Member)[] _arguments;
    private readonly ConcurrentDictionary<string, Func<Array?[], int, T>> _compiled = new();

    public RecordFactory(RecordMember<T>[] members)
    {
        _members = members;
        var constructors = typeof(T).IsAbstract ? [] : typeof(T).GetConstructors();
        _constructor = constructors.Where(TakesOnlyMembers).MaxBy(candidate => candidate.GetParameters().Length);
        if (_constructor is null && !typeof(T).IsValueType)
        {
            throw new InvalidInputException(
                $"{typeof(T).Name} cannot be made from a row. "
                    + "Give it a public constructor whose parameters, if any, are named as its properties."
            );
        }

        _arguments = [.. _constructor?.GetParameters().Select(parameter => (parameter, MemberFor(parameter)!)) ?? []];
    }

    /// <summary>The constructor's parameter that takes the member's value, if there is one.</summary>
    public ParameterInfo? ParameterFor(RecordMember<T> member) =>
        _arguments.FirstOrDefault(argument => argument.Member == member).Parameter;

    /// <summary>Whether the compiled code gives the member its value.</summary>
    public bool Sets(RecordMember<T> member) => member.Assignable is not null || ParameterFor(member) is not null;

    /// <summary>The function that makes the record of a row.</summary>
    /// <param name="columns">Each member's values, or null for a member that is to keep its default.</param>
    public Func<Array?[], int, T> For(Array?[] columns)
    {
        var givenColumns = string.Concat(columns.Select(column => column is null ? '0' : '1'));
        return _compiled.GetOrAdd(givenColumns, _ => Compile(columns));
    }

    private static Expression DefaultOf(ParameterInfo parameter) =>
        parameter is { HasDefaultValue: true, DefaultValue: { } value }
            ? Expression.Convert(Expression.Constant(value), parameter.ParameterType)
            : Expression.Default(parameter.ParameterType);

    private bool TakesOnlyMembers(ConstructorInfo constructor) =>
        constructor.GetParameters().All(parameter => MemberFor(parameter) is not null);

    private RecordMember<T>? MemberFor(ParameterInfo parameter) =>
        _members.FirstOrDefault(member =>
            Columns.NameComparer.Equals(member.Info.Name, parameter.Name)
            && parameter.ParameterType.IsAssignableFrom(member.Info.ValueType())
        );

    private Func<Array?[], int, T> Compile(Array?[] given)
    {
        var columns = Expression.Parameter(typeof(Array[]));
        var row = Expression.Parameter(typeof(int));

        var arguments = _arguments.Select(argument => ValueOf(argument.Member) ?? DefaultOf(argument.Parameter));
        var construct = _constructor is null ? Expression.New(typeof(T)) : Expression.New(_constructor, arguments);
        var assignments = new List<MemberBinding>();
        foreach (var member in _members.Where(member => ParameterFor(member) is null))
        {
            if (member.Assignable is { } target && ValueOf(member) is { } value)
            {
                assignments.Add(Expression.Bind(target, value));
            }
        }

        var body = Expression.MemberInit(construct, assignments);
        return Expression.Lambda<Func<Array?[], int, T>>(body, columns, row).Compile();

        // Builds ((TValue[])columns[index])[row].
        Expression? ValueOf(RecordMember<T> member)
        {
            var index = Array.IndexOf(_members, member);
            var column = Expression.ArrayIndex(columns, Expression.Constant(index));
            var values = Expression.Convert(column, member.Info.ValueType().MakeArrayType());
            return given[index] is null ? null : Expression.ArrayIndex(values, row);
        }
    }
}

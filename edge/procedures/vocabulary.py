"""Other words that worksheets use for our keys, folded: lower case, no spaces. The first is the usual one."""


def _words(words: str) -> tuple[str, ...]:
    return tuple(words.split())


SYNONYMS = {
    # columns
    "item": ("项目", "校准项目", "检测项目", "测量项目", "项目名称"),
    "nominal": _words(
        "标称值 校准点 名义值 标称 公称值 nominalvalue 校准值 检定点 试验点 标称尺寸 "
        "标称力值 设定值 标准点 calibrationpoint testpoint setpoint"
    ),
    "point": _words(
        "序号 点 点号 测点 测量点 试样 试件 组 组号 specimen set 强度编号 试件编号 "
        "试样编号 试件号 试块 组别 组编号 no. no"
    ),
    "series": ("系列", "序列", "数据", "数据系列", "数据类型", "类型", "类别"),
    "note": ("备注", "说明", "notes", "remark", "remarks", "comment", "comments"),
    # series
    "indicated": _words(
        "示值 仪器示值 指示值 被校示值 显示值 仪器读数 被检示值 测试仪示值 进程示值 indication"
    ),
    "reference": _words(
        "标准值 参考值 标准器示值 标准示值 标准力值 标准器读数 测力仪示值 标准测力仪示值 "
        "进程标准值 referencevalue"
    ),
    "falling_indicated": ("回程示值", "indicated,falling"),
    "falling_reference": ("回程标准值", "reference,falling"),
    "readings": ("读数", "测量值", "实测值"),
    "mass": ("质量", "实测质量", "纯水质量", "水的质量", "称量值"),
    "water_temperature": ("水温", "纯水温度"),
    "loads": _words("破坏荷载 荷载 载荷 破坏载荷 最大荷载 荷载值 破坏荷重 load failureload"),
    "strengths": ("强度", "强度值", "抗压强度", "抗折强度"),
    "minutes": ("时间", "分钟", "测试时间", "经过时间", "time"),
    "force": ("贯入力", "力", "力值", "压力", "贯入压力", "静压力"),
    "study": ("重复性", "重复性试验", "重复性研究", "重复性数据"),
    # the rest of a worksheet
    "procedure": ("程序", "规程", "校准程序"),
    "method": ("依据", "校准依据", "方法", "依据标准", "技术依据", "检测依据", "试验依据", "检定依据"),
    "instrument": ("仪器", "器具"),
    "environment": ("环境", "环境条件"),
    "checks": ("检查", "检查项"),
    "report": ("报告",),
    "items": ("项目",),
    "serial": _words(
        "编号 出厂编号 器具编号 序列号 仪器编号 设备编号 产品编号 出厂号 机身号 "
        "serialno. serialno serialnumber s/n sn"
    ),
    "model": _words("型号 型号规格 规格型号 型号/规格 规格/型号 仪器型号 设备型号 规格 modelno."),
    "maker": _words(
        "制造单位 制造商 生产厂家 生产厂商 制造厂 制造厂家 制造厂商 生产厂 生产单位 厂家 manufacturer"
    ),
    "name": ("名称", "器具名称", "仪器名称", "设备名称", "样品名称", "instrumentname"),
    "asset_id": ("唯一性标识", "资产编号", "管理编号", "assetno.", "assetnumber"),
    "material": ("材质", "材料"),
    "type": ("型式", "量器型式"),
    "condition": ("接收状态", "状态"),
    "temperature": _words(
        "温度 室温 环境温度 室内温度 实验室温度 试验温度 roomtemperature ambienttemperature temp temp."
    ),
    "humidity": ("湿度", "相对湿度", "环境湿度", "室内湿度", "relativehumidity", "rh"),
    "pressure": ("气压", "大气压", "大气压力", "airpressure"),
    "drift": ("室温变化", "温度变化", "室温波动"),
    "resolution": ("分辨力", "分度值"),
    "full_scale": ("满量程", "量程"),
    "limit": ("允差", "限值"),
    "min": ("下限",),
    "max": ("上限",),
    "standard": ("标准器",),
    "correction": ("修正值",),
    "area": ("面积", "测针面积", "试针面积", "受压面积", "承压面积", "needlearea"),
    "side": ("边长", "试件边长"),
    "span": ("跨距",),
    "age": ("龄期", "试验龄期", "养护龄期"),
    "moulded": ("成型日期", "molded", "制作日期", "成型时间"),
    "tested": ("破型日期", "试验日期", "试压日期", "破型时间"),
    "appearance": ("外观", "外观检查", "外观及功能检查", "外观质量"),
    "clean": ("清洁", "清洁检查", "洁净度"),
}


MORE_ROLES = {
    "repeat": _words("测量次数 次数 次序 测次 试验次数 测量序号 repeat run trial readingno."),
    "unit": _words("单位 计量单位 unit units"),
}
# Of two columns that number things, one with such a header numbers the points.
GROUP_WORDS = _words("组 组号 组别 组编号 强度编号 set point 测点 点号")
PLAIN_READINGS = _words(
    "reading measured measuredvalue measurements value values 测得值 测量结果 测量数据 实测 进程"
)
# Figures that a sheet works out for itself. The first pattern that fits a whole label counts.
DERIVED = {
    "other": r".*(标准差|标准偏差|不确定度|极差|允许误差|允差|总平均|重复性误差).*"
    r"|[su]|uc|urel|sd|stdev|range|mpe"
    r"|(expanded)?uncertainty.*|实际容量|k(值|t)?|结论|判定|结果判定|单项结论|verdict|result|贯入阻力值?",
    "relative": r".*相对.*误差|relativeerror",
    "error": r".{0,6}(误差|偏差)[δΔ]?|error(ofindication)?|deviation",
    "mean": r".{0,6}(平均值?|均值|代表值)|平均.{1,4}|mean.{0,12}|average|avg",
}
PLACEHOLDERS = ("", *_words("/ // \\ — —— ─ ~ ... … n/a na 无 未测 不适用"))
# Words that may bear on a result, but do not say which setting they are.
UNCLEAR_SETTINGS = r".*(分度|等级|允许误差|不确定度|修正|精度|mpe|class|tolerance|accuracy).*"
STANDARDS_HEADER = _words("测量范围 有效期 证书号 准确度 不确定度 溯源 range validuntil certificate")
TITLE_WORDS = (
    r"记录|报告|结果|校准|检定|试验|检测|以下空白|公司|研究院|中心|测[定试]仪|"
    r"record|report|results|calibration|worksheet|^sep=|^end$"
)
# A title or a remark with one of these may bear on the readings.
WORRYING_WORDS = (
    r"(?<![a-z\d])(kN|kgf|kg|cm|lbf)(?![a-z])|千牛|千克|公斤|厘米|"
    r"作废|无效|不合格|损坏|异常|重测|有误|\bvoid|invalid|damaged|wrong|ignore|\d ?(℃|°C|%RH)"
)

# A row with one of these in its first cell is a heading or a signature, whatever follows.
PAPERWORK = (
    *("date", "year", "page", "record", "certificate", "operator", "signed", "checked", "approved"),
    *_words("customer client address location place remark remarks note notes by"),
    *(
        "日期",
        "年",
        "页",
        "记录",
        "证书",
        "单号",
        "电话",
        "校准员",
        "核验",
        "检定员",
        "试验员",
        "审核",
        "批准",
        *_words("客户 委托 送检 送校 地址 地点 联系 复核 校核 签 备注 说明 结论"),
        *_words("标称容量 K(t) 检测员 校准人 检测人"),
    ),
)

TRUE_WORDS = (
    "true",
    "yes",
    "y",
    "1",
    "ok",
    "是",
    "合格",
    "符合",
    "√",
    "✓",
    *_words("✔ 符合要求 正常 完好 良好 通过 满足 满足要求 pass passed"),
)
FALSE_WORDS = (
    "false",
    "no",
    "n",
    "0",
    "否",
    "不合格",
    "不符合",
    "×",
    "✗",
    *_words("✘ x 不符合要求 异常 不通过 不满足 fail failed"),
)

# Year first. A spreadsheet may add a time of day.
DATE_PATTERN = r"(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?(?:[ T][\d:]+)?"
